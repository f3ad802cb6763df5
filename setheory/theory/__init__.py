"""The MSE map and all that follows from it. Nothing here reads or writes."""
