arm: &arm
  length: 1.5
  turn: !degrees 90
  marks: [1, "two", ~, true]
leg:
  <<: *arm
