"""Reading what the user wrote into a Question."""
