"""The random-rate model, which degradation-selection and adt-precision share."""
