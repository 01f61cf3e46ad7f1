"""Work that can be sent anywhere: a job, the bundle of files that it needs, and the runner that stores its record."""
