"""What each publisher's files mean. `reading` and `surveys` choose the publisher."""
