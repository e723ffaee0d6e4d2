"""The arithmetic. It knows no Django, no file and no clock."""
