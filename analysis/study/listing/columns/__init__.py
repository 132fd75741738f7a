"""What becomes columns of the participants table: ages, dates, named codes and sessions."""
