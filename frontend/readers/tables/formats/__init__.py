"""Tables in formats that say themselves where the counts are."""
