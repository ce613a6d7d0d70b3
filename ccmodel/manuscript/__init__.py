"""Reading a manuscript, checking its numbers, and finding its STROBE items."""
