"""The statements of Corus, Dang, Eremeev and Lehre (2018), one a file. Nothing here searches or advises."""
