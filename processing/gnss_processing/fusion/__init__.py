"""GNSS fixes fused with inertial sensors by a self-tuning bank of Kalman filters."""
