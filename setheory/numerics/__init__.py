"""The arithmetics, exact inputs, precision control and roots."""
