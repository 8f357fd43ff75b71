"""Messages for people: what is news, how it is worded, when it goes, and what is remembered."""
