description: The runs behind the committed paper.

include: [sizes, headline, limits, map, speed, partition, tuned, cables]
