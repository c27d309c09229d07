# @package _global_
# Wang, Liu, Wang, Lu and Liu (2021): the growth of the rule's time, up to 100,000 jobs
problem: group_due_date
grid:
  n: [100, 1000, 10000, 100000]
  method: [CON, SLK, DIF]
replicates: 5
algorithms: [rule]
