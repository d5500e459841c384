"""How many drones and batteries a watch needs."""
