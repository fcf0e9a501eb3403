"""Pictures of explanations, runs and cycles. The libraries that draw load only when asked for."""
