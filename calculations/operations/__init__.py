"""One function for each thing that a person does.

An operation trusts its caller on access, writes its log entry in its own transaction, and raises `Refusal`
if it cannot act.

    A year, in its order   years, carrying, plants, uploads/, calculating, publishing, payments, settling, balances
    Reading it             exports, loads, searching; holdings/ for owners
    Elections              methods (which is in force), ballots (what may be chosen), electing, roll (the staff's list)
    People                 operators, staff, owners, sales, invitations, queries, tokens, second_factors
    E-mail                 notices (when), letters (what), mail (how)
    The background         jobs, leases, sweeping, digests, bulk
    The whole site         log, backups/

The queue stores a task by its module and name, so a released one must stay where it is.
"""
