"""Amounts other than the one that is paid: estimates, the outlook, the other method, and the payment check."""
