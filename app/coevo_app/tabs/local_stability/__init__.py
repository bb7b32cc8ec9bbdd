"""The Local stability tab."""
