"""What every folder needs to word a message for the user."""
