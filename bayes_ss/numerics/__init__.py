"""Array functions and the batch optimiser. They know nothing of stress or strength."""
