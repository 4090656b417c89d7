"""The methods paragraph, written from what results say of their scenario."""
