"""From a request to one frozen `Fitted` record."""
