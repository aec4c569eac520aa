"""Results of runs on devices and simulators, as their libraries hold and save them."""
