"""The models that make records and exposure of the deliveries."""
