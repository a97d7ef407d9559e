"""What the plots, the report and R show of a result. No matplotlib is needed here."""
