"""What scenarios and fits share: life laws, stresses, costs, quantities, goals and priors."""
