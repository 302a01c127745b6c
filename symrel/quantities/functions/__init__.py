"""The public function of each quantity, by task and by paper. Commands go by name instead."""
