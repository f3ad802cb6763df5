"""Claims about the MSE map and its iteration."""
