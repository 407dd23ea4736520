"""The statements of Corus, Dang, Eremeev and Lehre (2018), and a user's own. Nothing here searches or advises."""
