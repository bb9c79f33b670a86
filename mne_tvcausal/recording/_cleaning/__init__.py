"""Eyes, heart, muscle and bad electrodes: finding them, and removing them."""
