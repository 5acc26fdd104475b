"""Strategy and scenarios in, allocation out."""

from gensharpe.optimization.allocation import Allocation, allocate, optimize
from gensharpe.optimization.objectives import ratio, rule
from gensharpe.optimization.strategy import Strategy
from gensharpe.optimization.trading import Orders, orders

__all__ = ["Allocation", "Orders", "Strategy", "allocate", "optimize", "orders", "ratio", "rule"]
