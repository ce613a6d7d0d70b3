"""From a file of any format to one `Paper`."""
