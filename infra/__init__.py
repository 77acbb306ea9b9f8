"""The local stack; beside it, the image and the files for Compose and Kubernetes."""
