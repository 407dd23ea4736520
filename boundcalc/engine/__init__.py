"""Numbers, closed forms, orders and the least λ of any theorem that sums over the levels. It knows none by name."""
