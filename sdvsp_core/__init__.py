"""Bus vehicle scheduling after Silva, Kwan and Gualda, "Vehicle Scheduling with Network Flow Models"."""
