"""The hpcnle command."""
