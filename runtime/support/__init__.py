"""What has nothing to do with fish."""
