"""One module a built-in model. Reach them through `hpcnle.models.build`."""
