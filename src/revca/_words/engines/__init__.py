"""The engines that take programs on words."""
