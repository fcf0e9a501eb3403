"""Programs on machine words, such as hash finalisers and the steps of generators."""
