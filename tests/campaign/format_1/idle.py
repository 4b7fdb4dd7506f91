class Idle:
    def __init__(self, layout, size):
        pass

    def separate(self, point):
        return None
