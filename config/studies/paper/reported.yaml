description: The exploratory runs behind the committed paper, whose other runs are the study planned.

include: [sizes, headline, limits, map, speed, partition, tuned, cables]
