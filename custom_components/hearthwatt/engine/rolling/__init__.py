"""What turns one plan after another into daily life: clock windows, credit for work done, battery modes."""
