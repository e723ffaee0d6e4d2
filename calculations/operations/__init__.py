"""One function for each thing that a person does.

An operation trusts its caller on access, writes its log entry in its own transaction, and raises `Refusal`
if it cannot act. The queue stores a task by its module and name: if you move one, list it in `calculations.moved`.
"""
