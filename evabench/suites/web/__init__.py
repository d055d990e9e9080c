"""The leaderboard as one page that sorts and filters. Python computes every figure, and the script draws them."""
