"""What is known of a species beforehand, and is shared by the methods and the simulator."""

# Hinton and Nakano (1996), Table 1: % of time, by whole degrees below the surface temperature.
BLUE_MARLIN = (75.9, 13.8, 5.8, 2.1, 1.2, 0.5, 0.5, 0.2, 0.02)
