"""From a file or a table to columns of numbers, times and names. `tracks` puts them together."""
