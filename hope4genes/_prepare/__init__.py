"""The steps before a method sees a value: find the genes, settle the scale, load the cohort."""
