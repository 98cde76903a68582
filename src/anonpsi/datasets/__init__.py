"""The paper's data sets, and generated stand-ins for them."""
