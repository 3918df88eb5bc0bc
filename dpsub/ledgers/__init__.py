"""What has been spent on one population."""
