"""For every stage: the counts once they have regions and dates, their versions, and the ledger of those left out."""
