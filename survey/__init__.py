"""A seeded survey of every public function: is any value wrong by more than its stated error?"""
