"""What belongs to one running site as a whole: its keys, its legal texts, its cache and its checks."""
