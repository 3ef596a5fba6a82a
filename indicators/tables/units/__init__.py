"""What each unit ran, and how its failures compare with those of others."""
