"""What `cc.review` returns for a manuscript, and the figures of the analysis that it is held against."""
