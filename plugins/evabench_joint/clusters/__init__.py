"""Models of sites that fall into clusters."""
