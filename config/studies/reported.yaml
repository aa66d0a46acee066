description: The runs behind the committed paper.

include: [sizes, headline, map, speed, partition, tuned, cables]
