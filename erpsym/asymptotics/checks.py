"""Pickles of asymptotes name this module."""

from erpsym.asymptotics.asymptotes import Asymptote, Asymptotes

__all__ = ["Asymptote", "Asymptotes"]
