"""Figures and tables of synergies."""

from .modules import plot_decomposition, plot_group
from .panels import plot_activations, plot_r2, plot_weights

__all__ = ["plot_activations", "plot_decomposition", "plot_group", "plot_r2", "plot_weights"]
