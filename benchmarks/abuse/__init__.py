"""A simulated market with honest traders and planted abuse. Its floats never reach the engine."""
