"""What happens when a circuit is applied again and again."""
