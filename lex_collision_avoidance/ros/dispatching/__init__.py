"""What the assignment node and the peer node share: requests and maps in, status and markers out."""
