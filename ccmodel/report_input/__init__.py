"""What a report is made from, and a review reads."""
