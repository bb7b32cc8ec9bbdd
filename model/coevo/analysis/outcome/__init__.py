"""What happens in the long run? The tests work on many cases at once, along each array's last axis."""
