"""The embedded server and the local stack; beside them, the files for Docker Compose and Kubernetes."""
