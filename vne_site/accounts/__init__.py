"""Users, network operators, and the roles that join them."""
