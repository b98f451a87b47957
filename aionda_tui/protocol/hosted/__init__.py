"""What Aionda's hosted service sends and expects."""
