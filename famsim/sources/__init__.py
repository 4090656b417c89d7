"""What publishers' files mean, as labelled arrays."""
