"""Short lists that a clerk uploads: payments, and owners to invite."""
