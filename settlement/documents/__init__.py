"""The documents of a closed day, each as PDF and CSV."""
